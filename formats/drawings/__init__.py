"""Shapes from CAD files: DXF drawings and STEP solids."""
