"""One trainer per kind of model.

`training.NAME` trains the scheme NAME. It has `OPTIONS`, its `--set` keys, and
`train(request: Request) -> Model`.
"""
