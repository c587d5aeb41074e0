"""Every table of docs/validation.md. Nothing here is fitted, but the kernel's one scale factor."""
