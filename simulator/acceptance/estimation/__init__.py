"""Estimating an acceptance curve from quotes and their answers, by maximum likelihood.

Throughout this package, `multiples` holds each quote's price divided by its reference fare, and `accepted` holds
whether the rider accepted that quote.
"""
