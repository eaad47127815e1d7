"""Reruns the experiments in the paper of Hikima, Akagi and Kim, and sets our figures beside the published ones."""
