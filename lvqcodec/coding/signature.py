"""From a scheme that is ready to code to its name in a stream's header, and back."""

from os import PathLike

from lvqcodec.container import Signature
from lvqcodec.errors import ModelError, StreamError, UsageError
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model, shipped_name
from lvqcodec.schemes import EXTERNAL_ID, EXTERNAL_KEY, SCHEME_IDS, scheme_class
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.external import VARIABLE, external_schemes
from lvqcodec.schemes.parts.options import restored, stated


def signature_of(scheme: Scheme) -> Signature:
    options = stated(scheme.options, scheme.settings)
    if scheme.name not in SCHEME_IDS:
        return Signature(EXTERNAL_ID, None, {EXTERNAL_KEY: scheme.name, **options})
    return Signature(SCHEME_IDS[scheme.name], scheme.model.hash if scheme.model else None, options)


def scheme_name(signature: Signature) -> str:
    if signature.scheme == EXTERNAL_ID and EXTERNAL_KEY in signature.options:
        return signature.options[EXTERNAL_KEY]
    for name, number in SCHEME_IDS.items():
        if number == signature.scheme:
            return name
    raise StreamError(
        f"the stream uses the unknown scheme {signature.scheme}: try a newer lvqcodec"
    )


def scheme_of(signature: Signature, model: str | PathLike[str] | None = None) -> Scheme:
    """Set up the scheme that decodes a stream. `model` is used if the stream's is not shipped."""
    name, carried = scheme_name(signature), dict(signature.options)
    if signature.scheme == EXTERNAL_ID and carried.pop(EXTERNAL_KEY) not in external_schemes():
        raise StreamError(
            f"the stream needs the user's scheme {name!r}: name its file in {VARIABLE}"
        )
    kind = scheme_class(name)
    try:
        settings = restored(name, kind.options, carried)
    except UsageError as error:
        raise StreamError(f"the stream is damaged or needs a newer lvqcodec: {error}") from error
    if signature.model_hash:
        return kind(settings, _find_model(name, signature.model_hash, model))
    if kind.default_model(settings):
        raise StreamError(f"the stream is damaged: it names no model, and {name} needs one")
    return kind(settings, None)


def _find_model(scheme: str, wanted: bytes, offered: str | PathLike[str] | None) -> Model:
    source = shipped_name(scheme, wanted) or offered
    if source is None:
        raise ModelError(
            f"the stream needs the {scheme} model {wanted.hex()}, which is not shipped: "
            "give its file with --model"
        )
    model = load_model(scheme, source)
    if model.hash != wanted:
        raise ModelError(
            f"the stream needs the model {wanted.hex()}, but {source} is {model.hash.hex()}"
        )
    return model
