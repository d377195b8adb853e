"""NATS and the five services as child processes on this machine."""
