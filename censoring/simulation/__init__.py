"""New samples, by running a scheme on a model's lifetimes."""
