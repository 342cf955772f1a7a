"""Small model files, written as their specifications say, and ways to measure what is read."""

import io
import struct
import zipfile

import numpy as np
from PIL import Image

import viewer

CUBE_POINTS = np.array([(x, y, z) for x in (0, 1.5) for y in (0, 2.0) for z in (-0.25, 0.75)])
CUBE_QUADS = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)
CUBE_TRIANGLES = CUBE_QUADS[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3)
CUBE_VOLUME = 3.0


def load(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return viewer.load(folder / name)


def only_mesh(scene):
    (mesh,) = [node.mesh for node in scene.nodes if node.mesh]
    return mesh


def corners(scene, name="positions"):
    """(T, 3, N) values at the corners of every triangle, in the meshes' own spaces."""
    drawn = [node.mesh for node in scene.nodes if node.mesh and len(node.mesh.triangles)]
    return np.concatenate([getattr(mesh, name)[mesh.triangles] for mesh in drawn])


def volume(scene):
    """Right only if every face is there once, and wound outwards."""
    return np.linalg.det(corners(scene).astype(float)).sum() / 6


def area_vectors(points):
    return np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]) / 2


def picture(pixels, kind="PNG", **options):
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.uint8(pixels))
    image.save(saved := io.BytesIO(), kind, **options)
    return saved.getvalue()


def rows(form, table):
    return "".join(form.format(*row) + "\n" for row in np.asarray(table).tolist())


def obj(points=CUBE_POINTS, faces=CUBE_QUADS):
    return rows("v {} {} {}", points) + rows("f" + " {}" * faces.shape[1], faces + 1)


def stl_text(triangles=CUBE_POINTS[CUBE_TRIANGLES], name="cube"):
    facet = "facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n"
    facets = "".join(facet.format(rows("  vertex {:e} {:e} {:e}", each)) for each in triangles)
    return f"solid {name}\n{facets}endsolid {name}\n"


def stl_binary(triangles=CUBE_POINTS[CUBE_TRIANGLES], header=b"", code=0):
    facets = (struct.pack("<12fH", 0, 0, 0, *each.ravel(), code) for each in triangles)
    return header.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(facets)


PLY_FORMATS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
PLY_CODES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I"}
PLY_CODES |= {"float": "f", "double": "d", "float32": "f", "float64": "d"}
PLY_CODES |= {"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"}
XYZ = "float x, float y, float z"
INDICES = "list uchar int vertex_indices"


def ply(form="ascii", comments=(), **elements):
    """Each element is its properties, with commas between, and its records; by default a cube."""
    elements = elements or {
        "vertex": (XYZ, CUBE_POINTS.tolist()),
        "face": (INDICES, [[quad] for quad in CUBE_QUADS.tolist()]),
    }
    header, body = ["ply", f"format {form} 1.0", *comments], b""
    for name, (properties, records) in elements.items():
        header += [f"element {name} {len(records)}"]
        header += [f"property {each}" for each in properties.split(", ")]
        for record in records:
            cells = []
            for each, value in zip(properties.split(", "), record, strict=True):
                kind, *rest = each.split()
                if kind == "list":
                    cells += [(rest[0], len(value)), *((rest[1], item) for item in value)]
                else:
                    cells += [(kind, value)]
            if order := PLY_FORMATS[form]:
                body += b"".join(struct.pack(order + PLY_CODES[k], v) for k, v in cells)
            else:
                body += " ".join(str(value) for _, value in cells).encode() + b"\n"
    return "\n".join([*header, "end_header\n"]).encode() + body


def off():
    return "OFF\n8 6 12\n" + rows("{} {} {}", CUBE_POINTS) + rows("4 {} {} {} {}", CUBE_QUADS)


def threemf_model(resources="", build='<item objectid="1"/>', paint="", first=""):
    vertices = rows('<vertex x="{}" y="{}" z="{}"/>', CUBE_POINTS)
    triangles = rows('<triangle v1="{}" v2="{}" v3="{}"/>', CUBE_TRIANGLES)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">
<resources><basematerials id="9"><base name="red" displaycolor="#FF0000"/>
<base name="blue" displaycolor="#0000FFFF"/></basematerials>
<object id="1" name="cube" {paint}><mesh><vertices>{vertices}</vertices>
<triangles>{triangles.replace("/>", f" {first}/>", 1)}</triangles></mesh></object>
{resources}</resources><build>{build}</build></model>"""


def zipped(files):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return saved.getvalue()


def threemf(**parts):
    return zipped({"3D/3dmodel.model": threemf_model(**parts)})


def collada(diffuse="<color>0.2 0.4 0.6 1</color>"):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><up_axis>Z_UP</up_axis></asset>
<library_images><image id="image"><init_from>wood%20grain.png</init_from></image></library_images>
<library_effects><effect id="effect"><profile_COMMON>
<newparam sid="surface"><surface type="2D"><init_from>image</init_from></surface></newparam>
<newparam sid="sampler"><sampler2D><source>surface</source></sampler2D></newparam>
<technique sid="common"><phong><diffuse>{diffuse}</diffuse></phong></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="paint" name="paint"><instance_effect url="#effect"/></material>
</library_materials>
<library_geometries><geometry id="cube" name="cube"><mesh><source id="points">
<float_array id="xyz" count="24">{rows("{} {} {}", CUBE_POINTS)}</float_array><technique_common>
<accessor source="#xyz" count="8" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="vertices"><input semantic="POSITION" source="#points"/></vertices>
<polylist material="slot" count="6"><input semantic="VERTEX" source="#vertices" offset="0"/>
<vcount>4 4 4 4 4 4</vcount><p>{rows("{} {} {} {}", CUBE_QUADS)}</p></polylist>
<lines count="1"><input semantic="VERTEX" source="#vertices" offset="0"/><p>0 7</p></lines>
</mesh></geometry></library_geometries>
<library_nodes><node id="part" name="part"><instance_geometry url="#cube"><bind_material>
<technique_common><instance_material symbol="slot" target="#paint"/></technique_common>
</bind_material></instance_geometry></node></library_nodes>
<library_visual_scenes><visual_scene id="scene">
<node id="a" name="base"><translate>10 0 0</translate>
<instance_node url="#part"/><node id="b" name="arm"><rotate>0 0 1 90</rotate>
<instance_node url="#part"/></node></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene"/></scene></COLLADA>"""
