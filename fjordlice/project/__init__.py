"""The project file, and the inputs that it names."""
