"""Zip archives that hold a model. Members are read into memory, and never written to disk."""

import io
import posixpath
import zipfile
from contextlib import suppress
from urllib.parse import unquote

from renderer import limits
from renderer.errors import SceneError, errors_about
from renderer.formats.model_file import read_once
from renderer.formats.pictures.images import decode_image
from renderer.scene.textures import Image

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


class Archive:
    """The members of a zip archive, found by the names that models give them."""

    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception as error:  # zipfile raises many kinds on damaged files.
            if data.startswith(b"PK"):
                raise SceneError(f"the zip archive is cut short or damaged: {error}") from None
            raise SceneError("it is not a zip archive" if data else "it is empty") from None
        members = [each for each in self._zip.infolist() if not each.filename.endswith("/")]
        # zipfile gives no more of a member than its stated size, so this sum bounds all reading.
        unpacked = sum(each.file_size for each in members)
        limits.require(unpacked, limits.UNPACKED_BYTES, "unpacked bytes")
        self._members = {_name_of(each): each for each in members}
        self._by_loose_name = {_loose(name): name for name in self._members}
        self.names = tuple(self._members)

    def find(self, name: str, beside: str = "") -> str | None:
        """The member's own name, whatever the case, slashes and percent-encoding of `name`.

        It is looked for `beside` a member, unless it starts with a slash, and then from the top.
        """
        name = name.replace("\\", "/")
        for path in (posixpath.join(posixpath.dirname(beside), name), name):
            if (plain := _plain(path)) in self._members:
                return plain
            if found := self._by_loose_name.get(_loose(path)):
                return found
        return None

    def read(self, name: str) -> bytes:
        """`name` is the member's own."""
        member = self._members[name]
        if member.flag_bits & _ENCRYPTED:
            raise SceneError(f'"{name}" is encrypted with a password')
        # zipfile unpacks bzip2 and LZMA with no bound on their size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            method = zipfile.compressor_names.get(member.compress_type, "an unknown method")  # type: ignore[attr-defined]
            raise SceneError(f'"{name}" is packed with {method}; only deflate is read')
        damaged = f'"{name}" in the archive is damaged'
        with errors_about(damaged, Exception), self._zip.open(member) as stream:
            # One byte more reaches the end, where the checksum is compared.
            return stream.read(member.file_size + 1)

    def image(self, name: str, beside: str = "") -> Image:
        """Raises a SceneError that suits the warning "a texture is left out: ..."."""
        if (found := self.find(name, beside)) is None:
            raise SceneError(f'the archive has no "{name}"')
        return self._image(found)

    @read_once
    def _image(self, name: str) -> Image:
        return Image(decode_image(self.read(name), f'"{name}"'))


def _name_of(member: zipfile.ZipInfo) -> str:
    """Many writers store UTF-8 without the flag that says so."""
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            return _plain(member.filename.encode("cp437").decode())
    return _plain(member.filename)


def _plain(name: str) -> str:
    return posixpath.normpath("/" + name.replace("\\", "/").lstrip("/")).lstrip("/")


def _loose(name: str) -> str:
    return _plain(unquote(name)).casefold()
