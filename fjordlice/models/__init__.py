"""What happens to the fish. No model imports another."""
