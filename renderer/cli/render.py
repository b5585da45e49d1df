"""`renderer render`: one picture, many views, an animation, or a radiosity solution."""

import argparse
import math
from pathlib import Path

from renderer import limits
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError, warn
from renderer.formats.colored_meshes import MESH_SUFFIXES, write_colored_mesh
from renderer.formats.paths import shown_path
from renderer.formats.pictures.animations import ANIMATION_SUFFIXES, write_animation
from renderer.formats.progress import Bar
from renderer.formats.scenes.scene_file import SceneFile
from renderer.headless import Interrupted, Renderer
from renderer.methods.raster.method import Raster
from renderer.methods.start import start_method
from renderer.output_files import OutputFiles, numbered
from renderer.prepared.frame_inputs import frame_inputs
from renderer.scene.scene import Scene
from renderer.viewpoints import orbit_views

_FILE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".gif", ".mp4", ".exr", ".npy")

FLAGS = (
    options.INPUT,
    Flag(
        "-o --output FILE",
        "Default: the input's name, as a PNG here. .ply or .glb exports a radiosity solution.",
        Path,
    ),
    Flag(
        "--turntable N",
        "N views round the scene: one .gif, .webp or .mp4, or else numbered files.",
        options.count,
    ),
    Flag("--animate", "Render the whole animation, as a video or as numbered files."),
    Flag("--fps FPS", "Default: 30 with --animate, else 25.", options.amount),
    Flag(
        "--cameras PATH",
        "A picture for each camera of a transforms.json or a COLMAP model. -o is a folder.",
        Path,
    ),
    *options.OUTPUT_FILES,
    *options.PICTURE,
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> None:
    output_files = options.output_files_from(arguments)
    file, count = options.scene_file_from(arguments), arguments.turntable
    if arguments.cameras:
        return _render_cameras(arguments, file, output_files)
    only_color = output_files.outputs == ("color",)
    is_sequence = bool(count or arguments.animate)
    fps = arguments.fps or (30 if arguments.animate else 25)
    suffix = output_files.main_suffix(".gif" if is_sequence and only_color else ".png")
    output = arguments.output or Path(file.path.stem + suffix)
    if output.suffix.lower() in MESH_SUFFIXES:
        return _export(arguments, file, output)
    if output.suffix.lower() == ".exr" and only_color:
        output_files = output_files._replace(outputs=("linear",))
    animated = is_sequence and output.suffix.lower() in ANIMATION_SUFFIXES
    if animated and not only_color:
        raise SceneError("an animation holds only colour. For more, write numbered .png files.")
    if arguments.animate and arguments.time is not None:
        raise SceneError("--animate writes every moment, and --time one. Remove one of them.")

    scene = options.scene_from(arguments, file)
    times = _frame_times(scene, fps) if arguments.animate else []
    if times:
        scene.render.time = 0  # A turntable then frames the whole animation.
    total = max(count or 1, len(times))
    is_numbered = is_sequence and not animated
    mains = [numbered(output, n, total) for n in range(total)] if is_numbered else [output]
    files = [{"color": output}] if animated else [output_files.paths(main) for main in mains]
    written = [path for paths in files for path in paths.values()]
    options.check_written(arguments, written, file.stamps)
    cameras = orbit_views(scene, count) if count else [scene.camera]
    renderer = Renderer(arguments.backend, arguments.device)
    with Bar("Rendering") as bar:
        frames = renderer._frames_ahead(scene, cameras, output_files.outputs, times)
        frames = bar.over(frames, total, at_once=is_sequence)
        renderer._on_progress = bar.within_item
        if animated:
            write_animation(output, (frame.color for frame in frames), fps)
        else:
            try:
                output_files.write_all(frames, files)
            except Interrupted as stop:
                output_files.write(stop.frame, paths := files[bar.done])
                names = ", ".join(map(str, paths.values()))
                options.report_written(f"{names}, with the {stop.samples} samples so far")
                raise
    listed = ", ".join(map(str, written)) if len(written) < 7 else f"{written[0]} to {written[-1]}"
    options.report_written(listed)
    return None


def _render_cameras(arguments: argparse.Namespace, file: SceneFile, outputs: OutputFiles) -> None:
    """A picture for each camera of a camera file."""
    from renderer.camera_files import data_set_files, load_cameras, output_stems

    folder: Path = arguments.output or Path(file.path.stem)
    if arguments.turntable or any(each.key.startswith("camera") for each in file.overrides):
        raise SceneError("--cameras does not go with --turntable, or with a camera's own options")
    if folder.suffix.lower() in _FILE_SUFFIXES or folder.is_file():
        raise SceneError(f"with --cameras, -o names a folder, not a file such as {folder}")
    size = options.settings_from(arguments).get("size")
    cameras = load_cameras(arguments.cameras, size=size, root=arguments.root)
    if size:
        cameras = {name: camera.resized(size) for name, camera in cameras.items()}
    suffix = outputs.main_suffix(".png")
    files = [outputs.paths(folder / (stem + suffix)) for stem in output_stems(cameras)]
    scene = options.scene_from(arguments, file)
    written = [path for paths in files for path in paths.values()]
    for path in written:
        if not path.resolve().is_relative_to(folder.resolve()):
            raise SceneError(f"{shown_path(path)} leads out of {folder}, through a link")
    inputs = [*file.stamps, *data_set_files(arguments.cameras, cameras)]
    options.check_written(arguments, written, inputs)
    with Renderer(arguments.backend, arguments.device) as renderer, Bar("Rendering") as bar:
        frames = renderer.render_views(scene, cameras.values(), outputs=outputs.outputs)
        renderer._on_progress = bar.within_item
        outputs.write_all(bar.over(frames, len(cameras), at_once=True), files)
    options.report_written(f"{len(cameras)} views into {folder}")


def _frame_times(scene: Scene, fps: float) -> list[float]:
    if not (duration := scene.duration):
        raise SceneError(
            '--animate needs something that moves: a glTF file with a clip, or "animate" keys'
        )
    # A file's times are float32, and may fall just short of a frame.
    count = math.floor(duration * fps * (1 + 1e-7) + 1e-3) + 1
    limits.require(count, limits.FRAMES, "frames")
    return [number / fps for number in range(count)]


def _export(arguments: argparse.Namespace, file: SceneFile, output: Path) -> None:
    from renderer.methods.radiosity.method import Radiosity

    inputs = frame_inputs(file.read(), None, options.settings_from(arguments))
    if arguments.animate:
        raise SceneError(f"a {output.suffix} file holds one moment. Use --time, not --animate.")
    if inputs.settings.method != "radiosity" or arguments.turntable or arguments.outputs != "color":
        raise SceneError(
            f"a {output.suffix} file needs --method radiosity, and no --turntable or --outputs"
        )
    options.check_written(arguments, [output], file.stamps)
    with Renderer(arguments.backend, arguments.device) as renderer, renderer._device.current():
        if isinstance(whole := start_method(renderer._device, inputs), Raster):
            raise SceneError("the scene has no surfaces")
        if not isinstance(progressive := whole, Radiosity):
            warn("an exported solution leaves out points and lines")
            progressive = Radiosity(renderer._device, inputs)
        with Bar("Solving") as bar:
            for share in progressive.steps():
                bar.within_item(share)
        is_srgb = inputs.settings.color_space == "srgb"
        write_colored_mesh(output, *progressive.colored_mesh(), is_srgb=is_srgb)
    options.report_written(f"{output}: {progressive.summary}")
