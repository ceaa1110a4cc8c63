"""Setting up a Raspberry Pi, and checking the aarch64 build without one."""
