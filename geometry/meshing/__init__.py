"""The meshes of blank, hub and shaft."""
