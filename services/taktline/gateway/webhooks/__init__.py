"""Events sent to addresses that an admin has named."""
