"""The race of the joint and the latent-variable graphical lasso against GGLasso and JGL."""
