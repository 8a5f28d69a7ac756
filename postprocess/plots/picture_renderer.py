"""The script that `picture.draw_pressure` runs. It reads the arguments of `render` from its input.

It calls VTK directly and imports nothing of hubshape: loading pyvista takes several times as long as drawing.
"""

import json
import sys
from itertools import pairwise

import vtkmodules.vtkRenderingFreeType  # noqa: F401  These two register what draws text and surfaces.
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401
from vtkmodules import vtkRenderingCore as rendering
from vtkmodules.vtkCommonCore import vtkLookupTable
from vtkmodules.vtkCommonDataModel import vtkPlane
from vtkmodules.vtkFiltersCore import vtkClipPolyData, vtkPolyDataNormals
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkIOImage import vtkPNGWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader
from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor


def render(bore_file: str, picture: str, colours: list[list[float]], top: float, peak: float) -> None:
    """``colours`` span the pressures from 0 to ``top`` MPa; the first is for no contact."""
    scale = vtkLookupTable()
    scale.SetNumberOfTableValues(len(colours) - 1)
    for index, colour in enumerate(colours[1:]):
        scale.SetTableValue(index, *colour)
    scale.SetBelowRangeColor(*colours[0])
    scale.UseBelowRangeColorOn()
    scale.SetRange(1e-4 * top, top)

    renderer = rendering.vtkRenderer()
    renderer.SetBackground(1, 1, 1)
    renderer.AddActor(_far_half(bore_file, scale))
    renderer.AddViewProp(_colour_bar(scale))
    note = rendering.vtkTextActor()
    note.SetInput(
        "Half of the bore, from inside; z = 0 (shoulder) is at the bottom.\n"
        f"Contact pressure in MPa; the peak is {peak:.0f}, and grey is out of contact."
    )
    note.SetPosition(240, 100)
    _set_font(note.GetTextProperty())
    renderer.AddViewProp(note)
    camera = renderer.GetActiveCamera()
    camera.SetPosition(0, -1, 0.45)
    camera.SetViewUp(0, 0, 1)
    renderer.ResetCamera()
    camera.Zoom(1.1)
    camera.SetWindowCenter(0, -0.2)

    window = rendering.vtkRenderWindow()
    window.SetOffScreenRendering(True)
    window.SetSize(1200, 900)
    window.AddRenderer(renderer)
    window.Render()
    image, writer = rendering.vtkWindowToImageFilter(), vtkPNGWriter()
    image.SetInput(window)
    writer.SetInputConnection(image.GetOutputPort())
    writer.SetFileName(picture)
    writer.Write()


def _far_half(bore_file: str, scale: vtkLookupTable) -> rendering.vtkActor:
    reader, plane, half = vtkXMLUnstructuredGridReader(), vtkPlane(), vtkClipPolyData()
    reader.SetFileName(bore_file)
    plane.SetNormal(0, 1, 0)
    half.SetClipFunction(plane)
    mapper, actor = rendering.vtkPolyDataMapper(), rendering.vtkActor()
    for source, sink in pairwise((reader, vtkGeometryFilter(), vtkPolyDataNormals(), half, mapper)):
        sink.SetInputConnection(source.GetOutputPort())
    mapper.SetScalarModeToUsePointFieldData()
    mapper.SelectColorArray("pressure")
    mapper.SetLookupTable(scale)
    mapper.UseLookupTableScalarRangeOn()
    mapper.InterpolateScalarsBeforeMappingOn()
    actor.SetMapper(mapper)
    actor.GetProperty().SetAmbient(0.55)
    actor.GetProperty().SetDiffuse(0.5)
    return actor


def _colour_bar(scale: vtkLookupTable) -> vtkScalarBarActor:
    bar = vtkScalarBarActor()
    bar.SetLookupTable(scale)
    bar.SetOrientationToHorizontal()
    bar.SetPosition(0.2, 0.03)
    bar.SetPosition2(0.6, 0.07)
    # The style of the format depends on VTK's version.
    bar.SetLabelFormat("%.0f" if "%" in bar.GetLabelFormat() else "{:.0f}")
    bar.UnconstrainedFontSizeOn()
    _set_font(bar.GetLabelTextProperty())
    return bar


def _set_font(text: rendering.vtkTextProperty) -> None:
    text.SetColor(0, 0, 0)
    text.SetFontSize(21)
    text.BoldOff()
    text.ItalicOff()
    text.ShadowOff()


if __name__ == "__main__":
    render(**json.load(sys.stdin))
