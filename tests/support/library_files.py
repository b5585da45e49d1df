"""Tiny files of the formats that libraries read."""

import numpy as np
import pytest

FBX = """; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: { Properties70: {
  P: "UpAxis", "int", "Integer", "",2
  P: "UnitScaleFactor", "double", "Number", "",10
} }
Objects: {
  Geometry: 1, "Geometry::", "Mesh" {
    Vertices: *12 { a: 0,0,0,2,0,0,2,3,0,0,3,0 }
    PolygonVertexIndex: *4 { a: 0,1,2,-4 }
    LayerElementUV: 0 {
      MappingInformationType: "ByPolygonVertex"
      ReferenceInformationType: "Direct"
      UV: *8 { a: 0,0,1,0,1,1,0,1 }
    }
  }
  Model: 2, "Model::left", "Mesh" { }
  Model: 3, "Model::right", "Mesh" { Properties70: {
    P: "Lcl Translation", "Lcl Translation", "", "A",5,0,1
  } }
  Material: 4, "Material::paint", "" {
    ShadingModel: "lambert"
    Properties70: { P: "DiffuseColor", "Color", "", "A",1,0,0 }
  }
  Material: 5, "Material::print", "" { ShadingModel: "lambert" }
  Texture: 6, "Texture::print", "" { RelativeFilename: "maps\\green.png" }
  NodeAttribute: 7, "NodeAttribute::", "Light" { }
}
Connections: {
  C: "OO",2,0
  C: "OO",3,2
  C: "OO",1,2
  C: "OO",1,3
  C: "OO",4,2
  C: "OO",5,3
  C: "OP",6,5, "DiffuseColor"
}
"""

USD = """#usda 1.0
(upAxis = "Z"; metersPerUnit = 0.1; defaultPrim = "tile")
def Mesh "tile" (prepend apiSchemas = ["MaterialBindingAPI"]) {
  point3f[] points = [(0, 0, 0), (2, 0, 0), (2, 3, 0), (0, 3, 0)]
  int[] faceVertexCounts = [4]
  int[] faceVertexIndices = [0, 1, 2, 3]
  texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1)] (interpolation = "vertex")
  rel material:binding = </tile/print>
  def Material "print" {
    token outputs:surface.connect = </tile/print/surface.outputs:surface>
    def Shader "surface" {
      uniform token info:id = "UsdPreviewSurface"
      color3f inputs:diffuseColor.connect = </tile/print/image.outputs:rgb>
      token outputs:surface
    }
    def Shader "image" {
      uniform token info:id = "UsdUVTexture"
      asset inputs:file = @maps/green.png@
      float3 outputs:rgb
    }
  }
}
"""

STEP = """ISO-10303-21;
HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;
DATA;
#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT('ball','ball','',(#2));
#4=PRODUCT_DEFINITION_FORMATION('','',#3);#5=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'');
#6=PRODUCT_DEFINITION('','',#4,#5);#7=PRODUCT_DEFINITION_SHAPE('','',#6);
#8=CARTESIAN_POINT('',(0.,0.,0.));#9=AXIS2_PLACEMENT_3D('',#8,$,$);
#10=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));
#11=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#10))
REPRESENTATION_CONTEXT('',''));
#12=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#9,#20),#11);#13=SHAPE_DEFINITION_REPRESENTATION(#7,#12);
#20=MANIFOLD_SOLID_BREP('',#21);#21=CLOSED_SHELL('',(#22));#22=ADVANCED_FACE('',(#24),#23,.T.);
#23=SPHERICAL_SURFACE('',#9,2.);#24=FACE_BOUND('',#25,.T.);#25=VERTEX_LOOP('',#26);
#26=VERTEX_POINT('',#27);#27=CARTESIAN_POINT('',(0.,0.,-2.));
ENDSEC;
END-ISO-10303-21;
"""
"""A sphere whose radius is 2 cm."""

_IGES_SECTIONS = {
    "S": [""],
    "G": ["1H,,1H;,,,,,32,38,6,308,15,,1.,1,4HINCH,1,1.,15H20200101.000000,1E-6,", "9.,,,11,0;"],
    "D": [
        "".join(f"{each:>8}" for each in (128, 1, 0, 0, 0, 0, 0, 0, "00000000")),
        "".join(f"{each:>8}" for each in (128, 0, 0, 2, 0)),
    ],
    "P": [
        f"{'128,1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,':64}{1:8}",
        f"{'0.,0.,0.,2.,0.,0.,0.,3.,0.,2.,3.,0.,0.,1.,0.,1.;':64}{1:8}",
    ],
    "T": ["S      1G      2D      2P      2"],
}
IGES = "".join(
    f"{line:72}{letter}{number:7}\n"
    for letter, lines in _IGES_SECTIONS.items()
    for number, line in enumerate(lines, 1)
)
"""A rectangle of 2 by 3 inches."""

PCD = """VERSION 0.7
FIELDS x y z rgb heat
SIZE 4 4 4 4 4
TYPE F F F U F
COUNT 1 1 1 1 1
WIDTH 3
HEIGHT 1
VIEWPOINT 0 0 0 1 0 0 0
POINTS 3
DATA ascii
0 0 0 16711680 5
nan nan nan 0 6
1 2 3 255 7
"""

VTK = """# vtk DataFile Version 3.0
A cube that is warm only at its centre
ASCII
DATASET STRUCTURED_POINTS
DIMENSIONS 3 3 3
ORIGIN -1 -1 -1
SPACING 1 1 1
POINT_DATA 27
SCALARS heat float
LOOKUP_TABLE default
0 0 0 0 0 0 0 0 0 0 0 0 0 8 0 0 0 0 0 0 0 0 0 0 0 0 0
CELL_DATA 8
VECTORS flow float
3 4 0 3 4 0 3 4 0 3 4 0 3 4 0 3 4 0 3 4 0 3 4 0
"""

SURVEY = np.array([[636001.76, 4848935.21, 406.26], [636001.77, 4848935.25, 407.5]])


def write_survey(path):
    """Two points, red and blue. LAS has its 8 bits in 16, and E57 its scan moved and turned."""
    if path.suffix == ".e57":
        x, y, z = (SURVEY - SURVEY[0]).T
        fields = {"cartesianX": y, "cartesianY": -x, "cartesianZ": z}
        colors = np.array([[255, 0], [0, 0], [0, 255]], np.uint8)
        fields |= dict(zip(("colorRed", "colorGreen", "colorBlue"), colors, strict=True))
        with pytest.importorskip("pye57").E57(str(path), mode="w") as file:
            turn = np.sqrt([0.5, 0, 0, 0.5])
            fields["intensity"] = np.array([3, 9], np.float32)
            file.write_scan_raw(fields, name="north", rotation=turn, translation=SURVEY[0])
        return path
    import laspy

    header = laspy.LasHeader(point_format=2)
    header.offsets, header.scales = SURVEY[0].round(), [0.01] * 3
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = SURVEY.T
    scan.red, scan.blue, scan.intensity = [255, 0], [0, 255], [3, 9]
    scan.write(path)
    return path
