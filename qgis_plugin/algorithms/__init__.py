"""The Processing provider. Each algorithm is a command, and each parameter an option."""
