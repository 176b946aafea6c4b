"""From the `train` command to a scheme's trainer, and from its model to a file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from lvqcodec import media
from lvqcodec.api.settings import scheme_for
from lvqcodec.coding.threads import Progress
from lvqcodec.errors import InputError, UsageError
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model
from lvqcodec.schemes import SCHEME_IDS
from lvqcodec.schemes.parts.options import resolve, warn_of_idle
from lvqcodec.training.request import Request


def trainable_schemes() -> list[str]:
    return [name for name in SCHEME_IDS if find_spec(f"{__package__}.{name}")]


def trainer(scheme: str) -> ModuleType:
    if scheme not in trainable_schemes():
        valid = ", ".join(trainable_schemes())
        raise UsageError(f"{scheme!r} is not a scheme that learns: use one of {valid}")
    with _torch_is_an_extra():
        return import_module(f"{__package__}.{scheme}")


def train_to_file(
    files: Sequence[str],
    output: str,
    *,
    scheme: str | None,
    options: Mapping[str, str],
    start: str | None,
    seed: int,
    progress: Progress,
) -> Model:
    """Fit a model and write it. Until then, OUTPUT.checkpoint lets the same call resume."""
    scheme = scheme or scheme_for(start)
    module = trainer(scheme)
    settings = resolve(f"the trainer of {scheme}", module.OPTIONS, options)
    warn_of_idle(module.OPTIONS, options, settings)
    request = Request(
        files=[_checked(name) for name in files],
        settings=settings,
        start=load_model(scheme, start) if start else None,
        seed=seed,
        checkpoint=Path(f"{output}.checkpoint"),
        progress=progress,
    )
    with media.open_output(output, [*files, start] if start else files) as file:
        with _torch_is_an_extra():
            model = module.train(request)
        file.write(model.to_bytes())
    request.checkpoint.unlink(missing_ok=True)
    return model


def _checked(name: str) -> Path:
    """Fail now, not an hour into the training."""
    with media.open_source(name) as source:
        if name == "-" or source.size is None:
            raise InputError(f"{source.name} is a pipe: training reads its files more than once")
    return Path(name)


@contextmanager
def _torch_is_an_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if (error.name or "").partition(".")[0] != "torch":
            raise
        raise UsageError(
            "training a network needs PyTorch, from the extra 'train': "
            "in lvqcodec's source folder, run pip install '.[train]'"
        ) from error
