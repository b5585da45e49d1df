"""Dear ImGui on moderngl. moderngl-window's own integration predates ImGui's dynamic fonts."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

import moderngl
from slimgui import imgui

from renderer.gpu.device import Device

_MODIFIERS = {
    **dict.fromkeys(("LCTRL", "RCTRL"), imgui.Key.MOD_CTRL),
    **dict.fromkeys(("LSHIFT", "RSHIFT"), imgui.Key.MOD_SHIFT),
    # On macOS, ImGui takes this one for its shortcuts in place of Ctrl.
    **dict.fromkeys(("LCOMMAND", "RCOMMAND"), imgui.Key.MOD_SUPER),
}
_KEYS = {
    "TAB": imgui.Key.KEY_TAB,
    "LEFT": imgui.Key.KEY_LEFT_ARROW,
    "RIGHT": imgui.Key.KEY_RIGHT_ARROW,
    "HOME": imgui.Key.KEY_HOME,
    "END": imgui.Key.KEY_END,
    "DELETE": imgui.Key.KEY_DELETE,
    "BACKSPACE": imgui.Key.KEY_BACKSPACE,
    "ENTER": imgui.Key.KEY_ENTER,
    "RETURN": imgui.Key.KEY_ENTER,
    "NUM_ENTER": imgui.Key.KEY_ENTER,
    "ESCAPE": imgui.Key.KEY_ESCAPE,
    **_MODIFIERS,
    **{letter: imgui.Key[f"KEY_{letter}"] for letter in "ACVXZ"},
}


class Gui:
    """Dear ImGui's context, and what draws it."""

    def __init__(self, device: Device, density: float) -> None:
        from PIL import ImageFont

        self._device = device
        self._textures: dict[int, moderngl.Texture] = {}
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        self.io = imgui.get_io()
        self.io.ini_filename = None
        self.io.config_input_text_cursor_blink = False  # Blinking would need frames while idle.
        self.io.config_drag_click_to_input_text = True
        self.io.backend_flags |= imgui.BackendFlags.RENDERER_HAS_TEXTURES
        # Pillow carries a proportional font; ImGui's own lines up the columns of a table.
        self.io.fonts.add_font_from_memory_ttf(vars(ImageFont.load_default(1))["font_bytes"], 14)
        self.monospace = self.io.fonts.add_font_default()
        self.has_popup = False
        """Whether a list or a colour picker is open."""
        style = imgui.get_style()
        style.frame_rounding, style.window_rounding, style.window_border_size = 3, 4, 0
        style.item_spacing, style.frame_padding = (6, 4), (4, 2)
        style.scale_all_sizes(density)
        style.font_scale_main = density

    @property
    def is_busy(self) -> bool:
        """Whether a control is being dragged or typed in."""
        return imgui.is_any_item_active()

    def close(self) -> None:
        imgui.destroy_context(self._context)

    def key(self, symbol_name: str, down: bool, *, typing: bool) -> None:
        """Unless a field is being typed in, it hears only of modifiers: Tab would start typing."""
        if symbol_name in _KEYS and (typing or not down or symbol_name in _MODIFIERS):
            self.io.add_key_event(_KEYS[symbol_name], down)

    @contextmanager
    def frame(self, size: tuple[int, int], seconds: float) -> Iterator[None]:
        self.io.display_size, self.io.delta_time = size, max(seconds, 1e-4)
        imgui.new_frame()  # type: ignore[no-untyped-call]
        yield
        self.has_popup = imgui.is_popup_open("", imgui.PopupFlags.ANY_POPUP)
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
        for lists in data.commands_lists:
            if not lists.idx_buffer_size:
                continue
            vertices = ctypes.string_at(
                lists.vtx_buffer_data, lists.vtx_buffer_size * imgui.VERTEX_SIZE
            )
            indices = ctypes.string_at(
                lists.idx_buffer_data, lists.idx_buffer_size * imgui.INDEX_SIZE
            )
            content = (gl.buffer(vertices), "2f 2f 4f1", "in_position", "in_uv", "in_color")
            array = gl.vertex_array(program.gl, [content], gl.buffer(indices), imgui.INDEX_SIZE)
            for command in lists.commands:
                left, top, right, bottom = map(int, command.clip_rect)
                gl.scissor = left, int(height) - bottom, max(right - left, 0), max(bottom - top, 0)
                self._textures[command.tex_ref.get_tex_id()].use(0)
                array.render(moderngl.TRIANGLES, command.elem_count, command.idx_offset)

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
