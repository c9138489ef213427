### Notes on a protocol's schedule. The figures are given as text, since they may need an exponent.

approximate = The largest envy is { $envy } of a share, and the guarantee is at most { $epsilon }.
did-not-end = { $method } did not end within { $seconds } s, and was stopped.

## Why a method has no result in a comparison. A reason without $method is shown after the method's label.

does-not-apply = { $method } does not apply: { $cause }
failed = { $method } failed: { $cause }.
timed-out = { $method } did not end within { $seconds } s.
labelled = { $label }: { $reason }
