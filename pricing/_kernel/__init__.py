"""What all compiled kernels share: the decorators, random numbers, a heap and a bit set."""
