"""Zip archives that hold a model. Members are read into memory, and never written to disk."""

import io
import posixpath
import zipfile
from urllib.parse import unquote

from renderer import limits
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.pictures.images import decode_image
from renderer.scene.textures import Image

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


class Archive:
    """The members of a zip archive, found by the names that models give them."""

    def __init__(self, file: ModelFile, data: bytes) -> None:
        self._file = file
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception as error:  # zipfile raises many kinds on damaged files.
            if data.startswith(b"PK"):
                raise file.error(f"the zip archive is cut short or damaged: {error}") from None
            raise file.error("it is not a zip archive" if data else "it is empty") from None
        members = [each for each in self._zip.infolist() if not each.filename.endswith("/")]
        # zipfile gives no more of a member than its stated size, so this sum bounds all reading.
        if (unpacked := sum(each.file_size for each in members)) > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES
            raise file.error(f"{unpacked:,} unpacked bytes is past the limit of {limit:,}")
        self._members = {_name_of(each): each for each in members}
        self._by_loose_name = {_loose(name): name for name in self._members}
        self._images: dict[str, Image] = {}
        self.names = tuple(self._members)

    def find(self, name: str, folder: str = "") -> str | None:
        """The member's own name, whatever the case, slashes and percent-encoding of `name`.

        It is looked for in `folder`, unless it starts with a slash, and then from the top.
        """
        name = name.replace("\\", "/")
        for path in (posixpath.join(folder, name), name):
            if (plain := _plain(path)) in self._members:
                return plain
            if found := self._by_loose_name.get(_loose(path)):
                return found
        return None

    def read(self, name: str) -> bytes:
        if (found := self.find(name)) is None:
            raise self._file.error(f'the archive has no "{name}"')
        member = self._members[found]
        if member.flag_bits & _ENCRYPTED:
            raise self._file.error(f'"{found}" is encrypted with a password')
        # zipfile unpacks bzip2 and LZMA with no bound on their size.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            method = zipfile.compressor_names.get(member.compress_type, "an unknown method")  # type: ignore[attr-defined]
            raise self._file.error(f'"{found}" is packed with {method}; only deflate is read')
        try:
            with self._zip.open(member) as stream:
                # One byte more reaches the end, where the checksum is compared.
                return stream.read(member.file_size + 1)
        except Exception as error:  # As above, and zlib's.
            raise self._file.error(f'"{found}" in the archive is damaged: {error}') from None

    def image(self, name: str, folder: str = "") -> Image:
        """Raises a SceneError that suits the warning "a texture is left out: ..."."""
        if (found := self.find(name, folder)) is None:
            raise SceneError(f'the archive has no "{name}"')
        if found not in self._images:
            self._images[found] = Image(decode_image(self.read(found), f'"{found}"'))
        return self._images[found]


def _name_of(member: zipfile.ZipInfo) -> str:
    """Many writers store UTF-8 without the flag that says so."""
    if not member.flag_bits & _UTF8_NAME:
        try:
            return _plain(member.filename.encode("cp437").decode())
        except UnicodeError:
            pass
    return _plain(member.filename)


def _plain(name: str) -> str:
    return posixpath.normpath("/" + name.replace("\\", "/").lstrip("/")).lstrip("/")


def _loose(name: str) -> str:
    return _plain(unquote(name)).casefold()
