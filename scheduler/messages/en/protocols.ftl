### Notes on a protocol's schedule. The figures are given as text, since they may need an exponent.

approximate = The largest envy is { $envy } of a share, and the guarantee is at most { $epsilon }.
did-not-end = { $method } did not end within { $seconds } s, and was stopped.
