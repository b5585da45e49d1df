"""Dear ImGui on moderngl. moderngl-window's own integration predates ImGui's dynamic fonts."""

import ctypes
import time
from collections.abc import Iterator
from contextlib import contextmanager

import moderngl
from PIL import ImageFont
from slimgui import imgui

from renderer.gpu.device import Device

_MODIFIERS = {
    **dict.fromkeys(("LCTRL", "RCTRL"), imgui.Key.MOD_CTRL),
    **dict.fromkeys(("LSHIFT", "RSHIFT"), imgui.Key.MOD_SHIFT),
    # On macOS, ImGui takes this one for its shortcuts in place of Ctrl.
    **dict.fromkeys(("LCOMMAND", "RCOMMAND"), imgui.Key.MOD_SUPER),
}
_NAMED_ALIKE = ("Tab", "Enter", "HOME", "END", "DELETE", "BACKSPACE", *"ACVXZ")
_KEYS = {
    "Esc": imgui.Key.KEY_ESCAPE,
    "LEFT": imgui.Key.KEY_LEFT_ARROW,
    "RIGHT": imgui.Key.KEY_RIGHT_ARROW,
    **{name: imgui.Key[f"KEY_{name.upper()}"] for name in _NAMED_ALIKE},
    **_MODIFIERS,
}


class Gui:
    """Dear ImGui's context, and what draws it."""

    def __init__(self, device: Device, density: float) -> None:
        self._device, self._last_frame = device, time.monotonic()
        self._textures: dict[int, moderngl.Texture] = {}
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self.io = imgui.get_io()
        self.io.ini_filename = None
        self.io.config_input_text_cursor_blink = False  # Blinking would need frames while idle.
        # After an error in the middle of a frame, ImGui closes what was left open.
        self.io.config_error_recovery_enable_assert = False
        self.io.config_error_recovery_enable_debug_log = False
        self.io.config_drag_click_to_input_text = True
        self.io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
        # Pillow carries a proportional font; ImGui's own lines up the columns of a table.
        self.io.fonts.add_font_from_memory_ttf(vars(ImageFont.load_default(1))["font_bytes"], 14)
        self.monospace = self.io.fonts.add_font_default()
        style = imgui.get_style()
        style.frame_rounding, style.window_rounding, style.window_border_size = 3, 4, 0
        style.item_spacing, style.frame_padding = (6, 4), (4, 2)
        style.scale_all_sizes(density)
        style.font_scale_main = density

    def close(self) -> None:
        imgui.destroy_context(self._context)

    def key(self, name: str, down: bool) -> None:
        """Unless a field is being typed in, it hears only of modifiers: Tab would start typing."""
        if name in _KEYS and (self.io.want_text_input or not down or name in _MODIFIERS):
            self.io.add_key_event(_KEYS[name], down)

    @contextmanager
    def frame(self, size: tuple[int, int]) -> Iterator[None]:
        before, self._last_frame = self._last_frame, time.monotonic()
        self.io.display_size, self.io.delta_time = size, max(self._last_frame - before, 1e-4)
        imgui.new_frame()  # type: ignore[no-untyped-call]
        yield
        imgui.render()

    def paint(self) -> None:
        """The last frame, over whatever the window holds."""
        gl, (width, height), data = self._device.gl, self.io.display_size, imgui.get_draw_data()
        for texture in data.textures or ():
            self._update(texture)
        program = self._device.program("viewer/gui.vert", "viewer/gui.frag", {})
        program.set(window_size=(width, height))
        gl.enable_only(moderngl.BLEND)
        # Alpha is left as it is, so that the window itself stays opaque.
        over = moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA
        gl.blend_func = *over, moderngl.ZERO, moderngl.ONE  # type: ignore[assignment]
        for lists in (each for each in data.commands_lists if each.idx_buffer_size):
            vertices = self._buffer(lists.vtx_buffer_data, lists.vtx_buffer_size, imgui.VERTEX_SIZE)
            indices = self._buffer(lists.idx_buffer_data, lists.idx_buffer_size, imgui.INDEX_SIZE)
            content = (vertices, "2f 2f 4f1", "in_position", "in_uv", "in_color")
            array = gl.vertex_array(program.gl, [content], indices, imgui.INDEX_SIZE)
            for command in lists.commands:
                left, top, right, bottom = map(int, command.clip_rect)
                gl.scissor = left, int(height) - bottom, max(right - left, 0), max(bottom - top, 0)
                self._textures[command.tex_ref.get_tex_id()].use(0)
                array.render(moderngl.TRIANGLES, command.elem_count, command.idx_offset)

    def _buffer(self, address: int, count: int, item_size: int) -> moderngl.Buffer:
        return self._device.gl.buffer(ctypes.string_at(address, count * item_size))

    def _update(self, texture: imgui.TextureData) -> None:
        if texture.status in (imgui.TextureStatus.WANT_CREATE, imgui.TextureStatus.WANT_UPDATES):
            size = texture.width, texture.height
            made = self._device.gl.texture(size, 4, bytes(texture.get_pixels()))
            self._textures.pop(texture.get_tex_id(), None)
            self._textures[made.glo] = made
            texture.set_tex_id(made.glo)
            texture.set_status(imgui.TextureStatus.OK)
        elif texture.status == imgui.TextureStatus.WANT_DESTROY:
            self._textures.pop(texture.get_tex_id(), None)
            texture.set_tex_id(0)
            texture.set_status(imgui.TextureStatus.DESTROYED)
