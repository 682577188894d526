"""The loops that call the kernels: likelihoods, searches, samplers and reruns of a test."""
