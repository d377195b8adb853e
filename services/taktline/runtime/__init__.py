"""The one way to run a service: bus, serving, settings, metrics, logs and credentials."""
