"""The two engines. They share every kernel, so that one seed gives the same bits in both."""
