"""Small glTF files of one square."""

import numpy as np

from support.models import image_bytes

SQUARE = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
UVS = [[0, 1], [1, 1], [1, 0], [0, 0]]
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]


def saver(file, write):
    """Writes a file whose one mesh is a fan over the square, with changes."""

    def save_file(attributes=None, primitive=None, mesh=None, **tree):
        attributes = {"POSITION": file.add(SQUARE)} | (attributes or {})
        fan = {"attributes": attributes, "mode": 6} | (primitive or {})
        return write("a.glb", file.glb(meshes=[{"primitives": [fan]} | (mesh or {})], **tree))

    return save_file


def textured(file, save, material, sampler=None, **attributes):
    image = file.view(image_bytes(np.arange(16).reshape(4, 4) * 10))
    return save(
        {"TEXCOORD_0": file.add(UVS)} | attributes,
        {"material": 0},
        materials=[material],
        textures=[{"source": 0, "sampler": 0}],
        samplers=[{"magFilter": 9728} | (sampler or {})],
        images=[{"bufferView": image, "mimeType": "image/png"}],
    )
