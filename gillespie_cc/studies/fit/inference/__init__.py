"""The statistical methods: emulator, likelihood, sampler, sequential design and test of fit."""
