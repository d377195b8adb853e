"""The HTTP side of the gateway. Its routes only translate."""
