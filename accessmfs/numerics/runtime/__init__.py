"""Compiling kernels, their cache, threads and memory."""
