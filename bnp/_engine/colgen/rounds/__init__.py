"""The three ways to price: pricer by pricer, all subproblems on arrays, and from a listing."""
