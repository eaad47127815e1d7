"""Estimating an acceptance curve from quotes and their answers, by maximum likelihood."""
