"""NVIDIA servers, on a mock of libEGL that follows EGL_NV_device_cuda and EGL_EXT_device_query.

The mock has Mesa's software device, an integrated GPU, and three NVIDIA GPUs in an order that is
not CUDA's. Whichever is opened, the real software driver draws.
"""

import os

import pytest

import renderer
from renderer.cli.main import main
from renderer.gpu import backends, contexts, egl, nvidia

SOFTWARE, INTEGRATED = "software", "integrated"
SERVER = [SOFTWARE, INTEGRATED, 2, 0, 1]
UUIDS = {"GPU-aa": 0, "GPU-bb": 1, "GPU-cc": 2}


class Machine:
    def __init__(self, root):
        self.root = root
        self.devices = SERVER
        self.broken = set()
        self.opened = []
        self.cuda_reads_the_variable = True

    def cuda_numbers(self):
        """CUDA numbers from 0 the GPUs that the variable lists, up to its first invalid entry."""
        if not self.cuda_reads_the_variable or nvidia.VISIBLE_DEVICES not in os.environ:
            return [0, 1, 2]
        numbers = []
        for entry in os.environ[nvidia.VISIBLE_DEVICES].split(","):
            if entry not in (*UUIDS, "0", "1", "2"):
                break
            numbers.append(UUIDS[entry] if entry in UUIDS else int(entry))
        return numbers

    def eglQueryDevicesEXT(self, most, handles, count):
        count.value = len(self.devices)
        handles[: count.value] = range(1, 1 + count.value)

    def eglQueryDeviceStringEXT(self, handle, name):
        assert name == 0x3055
        extensions = {SOFTWARE: b"EGL_MESA_device_software", INTEGRATED: b"EGL_EXT_device_drm"}
        return extensions.get(self.devices[handle - 1], b"EGL_NV_device_cuda EGL_EXT_device_drm")

    def eglQueryDeviceAttribEXT(self, handle, name, value):
        assert name == 0x323A
        if (gpu := self.devices[handle - 1]) not in self.cuda_numbers():
            return 0
        value.value = self.cuda_numbers().index(gpu)
        return 1


@pytest.fixture
def machine(monkeypatch, tmp_path, write):
    mock, create = Machine(tmp_path), contexts._create
    real = next(device.number for device in egl.list_devices() if device.is_software)

    def create_on_the_cpu(backend, device):
        if device in mock.broken or backend != "egl":
            raise Exception("eglInitialize failed (0x3001)")
        mock.opened.append(mock.devices[device])
        return create(backend, real)

    monkeypatch.setattr(egl, "_extension", lambda name, *_: getattr(mock, name))
    monkeypatch.setattr(contexts, "_create", create_on_the_cpu)
    monkeypatch.setattr(nvidia, "ROOT", tmp_path)
    monkeypatch.setattr(backends, "_has_warned", False)
    for name in (nvidia.VISIBLE_DEVICES, "NVIDIA_DRIVER_CAPABILITIES", "RENDERER_DEVICE"):
        monkeypatch.delenv(name, raising=False)
    return mock


@pytest.mark.parametrize("cuda_reads_the_variable", [True, False])
@pytest.mark.parametrize(
    ("visible", "expected"),
    [(None, 0), ("1", 1), ("2,0", 2), ("1,-1,0", 1), ("", INTEGRATED), ("-1", INTEGRATED)],
)
def test_auto_takes_the_first_visible_gpu(
    machine, monkeypatch, visible, expected, cuda_reads_the_variable
):
    machine.cuda_reads_the_variable = cuda_reads_the_variable
    if visible is not None:
        monkeypatch.setenv(nvidia.VISIBLE_DEVICES, visible)
    renderer.Renderer().close()
    assert machine.opened == [expected]


def test_a_device_that_is_named_beats_the_variable(machine, monkeypatch):
    monkeypatch.setenv(nvidia.VISIBLE_DEVICES, "0")
    renderer.Renderer(device=2).close()
    assert machine.opened == [2] and backends.spread_device("auto", 2, 0) == 2


@pytest.mark.parametrize(
    ("visible", "expected"),
    [
        ("2,1", [2, 1, 2, 1]),
        ("GPU-cc,GPU-aa", [2, 0, 2, 0]),
        ("1", [1] * 4),
        ("0,1,2", [0, 1, 2, 0]),
    ],
)
def test_a_batch_keeps_to_the_visible_gpus(machine, monkeypatch, visible, expected):
    monkeypatch.setenv(nvidia.VISIBLE_DEVICES, visible)
    used = []
    for slot in range(4):
        renderer.Renderer("auto", backends.spread_device("auto", None, slot)).close()
        used.append(machine.opened[-1])
    assert used == expected and set(machine.opened) == set(expected)


def test_workers_take_the_gpus_that_open_in_turn(machine):
    machine.broken = {3}
    assert [backends.spread_device("auto", None, slot) for slot in range(4)] == [4, 2, 1, 4]


def test_doctor_shows_the_mapping(machine, monkeypatch, capsys):
    monkeypatch.setenv(nvidia.VISIBLE_DEVICES, "1,2")
    assert main(["doctor"]) == 0
    printed = capsys.readouterr().out
    assert "egl device 4 is CUDA device 0" in printed and "device 2 is CUDA device 1" in printed
    assert "egl device 3 is hidden" in printed and "auto uses egl device 4" in printed
    assert 0 not in machine.opened


def test_docker_without_graphics_warns_once_with_the_remedies(machine, write, capsys):
    machine.devices = [SOFTWARE]
    write("dev/nvidia3", "")
    with pytest.warns(match=r"(?s)on the CPU.*NVIDIA_DRIVER_CAPABILITIES.*10_nvidia\.json"):
        renderer.Renderer().close()
    renderer.Renderer().close()
    main(["doctor"])
    assert "warning: drawing on the CPU" in capsys.readouterr().out


def test_remedies_that_are_in_place_are_not_named(machine, write, monkeypatch):
    machine.devices = [SOFTWARE]
    write("dev/nvidia0", "")
    write("usr/share/glvnd/egl_vendor.d/10_nvidia.json", "{}")
    monkeypatch.setenv("NVIDIA_DRIVER_CAPABILITIES", "compute,graphics")
    with pytest.warns(match="libEGL_nvidia") as caught:
        renderer.Renderer().close()
    assert "Docker" not in str(caught[0].message) and "json" not in str(caught[0].message)


def test_hiding_every_gpu_is_named_as_the_cause(machine, write, monkeypatch):
    machine.devices = [0, SOFTWARE]
    write("dev/nvidia0", "")
    monkeypatch.setenv(nvidia.VISIBLE_DEVICES, "")
    with pytest.warns(match='CUDA_VISIBLE_DEVICES is ""'):
        renderer.Renderer().close()
    assert machine.opened == [SOFTWARE]


def test_software_that_was_asked_for_or_is_all_there_is_gets_no_warning(machine, write):
    machine.devices = [SOFTWARE]
    write("dev/nvidiactl", "")
    renderer.Renderer().close()
    write("dev/nvidia0", "")
    renderer.Renderer(device=0).close()
    assert machine.opened == [SOFTWARE] * 2 and not backends._has_warned
