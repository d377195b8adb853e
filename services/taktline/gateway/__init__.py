"""The gateway: holds plants and plans, and speaks HTTP."""
