"""Brown and MacKay (2025), on algorithmic coercion."""
