"""R's formula language: its grammar, its term algebra and its arithmetic."""
