"""What a scene asks for and its page cannot show."""

from collections.abc import Iterator, Sequence

from renderer.errors import ContextError, SceneError, warn
from renderer.gpu.glsl import ShaderText
from renderer.gpu.programs import compiled
from renderer.headless import kept_renderer
from renderer.methods.start import omissions as raster_omissions
from renderer.prepared.figures.colorbars import color_scales
from renderer.prepared.frame_inputs import FrameInputs
from renderer.resources import SHADERS
from renderer.user_code.source import UserShader
from renderer.web.resources import source_of, with_origins

_MOST_PORTABLE_LIGHTS = 128


def omissions(inputs: FrameInputs, method: str) -> Iterator[str]:
    """`inputs` are the rasteriser's, and `method` is the one that was asked for."""
    settings = inputs.settings
    if method != "raster":
        yield f"the page leaves out the method {method}, and draws the scene as raster does"
    left_out = {
        "ambient_occlusion": settings.ambient_occlusion,
        "the camera's distortion": inputs.view.distortion,
        "the outline overlay": "outline" in settings.overlay,
        "the axes overlay": "axes" in settings.overlay,
        "the relief shading of a point cloud without normals": inputs.shades_clouds,
    }
    yield from (f"the page leaves out {name}" for name, is_used in left_out.items() if is_used)
    if "colorbar" in settings.overlay and not color_scales(inputs.posed.flat):
        yield "there is no colour bar, since no object has scalars"
    if len(inputs.lights.all) > _MOST_PORTABLE_LIGHTS:
        yield f"some browsers cannot show a page with more than {_MOST_PORTABLE_LIGHTS} lights"
    yield from raster_omissions(inputs)


def check_user_code(files: Sequence[UserShader], texts: Sequence[ShaderText]) -> None:
    """GLSL ES is stricter than what a user's shader was written for. Most drivers compile both."""
    name = " and ".join(each.path.name for each in files)
    try:
        device = kept_renderer("auto", None)._device
        with device.current():
            device.gl.program(_probe("vert"), _probe("frag"))
    except ContextError:
        warn(f"no driver here compiles GLSL ES, so open the page to see whether {name} is valid")
        return
    with device.current():
        try:
            compiled(device.gl, [with_origins(each) for each in texts], files)
        except SceneError as error:
            blamed, _, log = str(error).partition(":\n")
            raise SceneError(
                f"{blamed} as GLSL ES 3.00, which a page needs. "
                f"There, a whole number is not a float: write 2.0 for 2.\n{log}"
            ) from None


def _probe(stage: str) -> str:
    return source_of({}, (SHADERS / f"web/probe.{stage}").read_text(encoding="utf-8"))
