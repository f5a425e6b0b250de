"""Runs this study again with wtclib, and writes it to the folder "rerun"."""

import wtclib as wtc

models = {
    'shifted': wtc.models.Shifted(model=wtc.models.Weibull(shape=2.0, scale=1.0), shift=1.0),
    'censored': wtc.models.Censored(lifetime=wtc.models.Weibull(shape=2.0, scale=1.0), by=wtc.models.Exponential(scale=3.0)),
}
estimators = {
    'PowerMean(p=1, G)': wtc.PowerMean(p=1.0, normalisation='G'),
    'CensoredHazard()': wtc.rivals.CensoredHazard(),
}
study = wtc.simulate(models, estimators, [12], replications=20, rng=1, generator='numpy', nonpositive='own', paired=True, n_jobs=-1)
wtc.export(study, 'rerun', n=12)
