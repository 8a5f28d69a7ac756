"""What a model is made of: material laws, solids, contact and supports."""
