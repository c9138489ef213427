# Notes on a search that its time limit has cut short.

out-of-time-building = The time limit came while this problem was still being prepared for the search. Allow more time, or plan fewer people or days at once.
out-of-time-verifying = A schedule was found, but the time limit came before the verifier had checked it, so it is not given. Allow more time.
