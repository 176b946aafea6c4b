"""Training `lvq` models, in closed loop: each round codes fresh crops with the model so far.

Pictures train the modes `picture` and `lossless`, and clips the mode `residual`. A mode that is
not trained stays as it is in the model that training started from.
"""

from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq.mode import MODES
from lvqcodec.schemes.parts.options import Option, choice, whole_number
from lvqcodec.training.request import Request

LATTICE_CHOICES = "trellis", "bw16", "e8", "d4", "z"

OPTIONS = (
    whole_number("rounds", 6, 0, 10_000, "Rounds for each mode; 0 fits the tables alone."),
    whole_number("crops", 32, 1, 1000, "Crops coded in a round."),
    choice("mode", ["auto", *MODES], "What to train; auto is all that the files allow."),
    choice("size", ["keep", "default", "fast"], "Begin the trained modes anew, at this size."),
    choice("prune", ["off", "on"], "Begin that size from the networks of --from, cut down."),
    choice("lattice", LATTICE_CHOICES, "The densest lattice that the model may use."),
    Option(
        "skip",
        "keep",
        "keep|0..999",
        "How much activity, in 1/16 steps, is too little to run the predictor; higher is faster.",
        lambda text: text == "keep" or 0 <= int(text) <= 999,
    ),
    choice(
        "vary", ["off", "on"], "Also train on copies made soft, grainy, striped, grey and so on."
    ),
)


def train(request: Request) -> Model:
    from lvqcodec.training.lvq.loop import run_training  # only now is PyTorch needed

    return run_training(request)
