"""Pictures of scenes."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias, TypedDict, Unpack, overload

from . import _core
from ._arrays import Floats, Path, paths, refusal, whole
from ._material import MaterialLike, plain, table_of

Scene: TypeAlias = Path | Mapping[str, object]


class _Options(TypedDict, total=False):
    material: MaterialLike | None
    set: Mapping[str, object] | None
    output: Path | Iterable[Path]
    threads: int | None
    progress: bool | Callable[[float], object] | None


class _Line:
    """Shows the share that is done, once a render has taken a moment."""

    def __init__(self) -> None:
        self.start, self.shown = time.monotonic(), ""

    def __call__(self, share: float) -> None:
        text = f"Rendering {share:4.0%}"
        if text != self.shown and time.monotonic() - self.start > 0.3:
            self.shown = text
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.shown:
            print(f"\r{' ' * len(self.shown)}\r", end="", file=sys.stderr, flush=True)


@overload
def render(
    scene: Scene, samples: int | None = None, seed: int | None = None, *, layers: None = None, **_: Unpack[_Options]
) -> Floats: ...
@overload
def render(
    scene: Scene, samples: int | None = None, seed: int | None = None, *, layers: Iterable[str], **_: Unpack[_Options]
) -> dict[str, Floats]: ...
def render(  # type: ignore[misc]
    scene: Scene,
    samples: int | None = None,
    seed: int | None = None,
    *,
    layers: Iterable[str] | None = None,
    material: MaterialLike | None = None,
    set: Mapping[str, object] | None = None,
    output: Path | Iterable[Path] = (),
    threads: int | None = None,
    progress: bool | Callable[[float], object] | None = None,
) -> Floats | dict[str, Floats]:
    """Renders any file that the `render` command takes, or a dict in the scene format. Ctrl-C stops it.

    Returns the radiance, float32 of the shape (height, width, 3) as in the EXR. With `layers`, such as
    `["albedo", "depth"]`, it returns a dict of those and of `"radiance"`.

    Args:
        samples, seed: Override the scene's.
        material: Takes the place of the material of everything that does not emit.
        set: Overrides dotted keys, as in `{"camera.fov": 30}`.
        output: PNG or EXR files to write as well.
        threads: One for each core by default. They change no bit of the picture.
        progress: Whether to show a line, by default at a terminal or in a notebook; or a function of the share done.
    """
    tables = plain(scene) if isinstance(scene, Mapping) else {}
    if not isinstance(scene, Mapping) and not isinstance(plain(scene), str):
        raise refusal(f"{scene!r} is no scene", "give a path or a dict")
    own = {
        "render.samples": samples,
        "render.seed": seed,
        "image.layers": None if layers is None else [layers] if isinstance(layers, str) else list(layers),
        "override.material": None if material is None else table_of(material),
    }
    edits = [*tables.items(), *plain(set or {}).items(), *plain(own).items()]
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    line = _Line()
    try:
        pictures, remarks = _core.render(
            None if isinstance(scene, Mapping) else scene,
            edits,
            None if threads is None else whole("threads", threads, 1, 4096),
            paths(output),
            progress if callable(progress) else line if progress else lambda share: None,
        )
    finally:
        line.clear()
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    found = {name: values[..., 0] if values.shape[-1] == 1 else values for name, values in pictures}
    return found["radiance"] if layers is None else found
