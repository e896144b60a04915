"""What users send and get back, as Pydantic models."""
