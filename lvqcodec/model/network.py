"""Integer networks. Activations are int16 with 9 fractional bits, and weights have 12.

The gated network predicts a coefficient's mean and scale. Negating a picture should negate the
mean and keep the scale, and the network is built so that it does:

    responses = filters × signed inputs                    odd
    scale, gates = three layers on |responses| and sizes   even
    mean = Σ gates × responses                             odd

So it chooses, by the look of the neighbourhood, how to blend a bank of linear predictors. A layer
may hold one set of weights for each of several experts, which cost no time, only space.
core/model/network.h runs it.
"""

ACTIVATION_BITS = 9
GATED_LAYERS = "filters", "first", "second", "last"
