"""The verifier of stop-number certificates. `docs/explanation/certificates.md` explains it.

It is plain Python on unbounded integers. It imports the instance, the plan checker and two error
types, and nothing of the engine, the pricers or any numerical library.

    reading   the file, and the shape of its values
    tree      the branches cover all plans, the rows are valid, and the duals reach the bound
    pricing   a leaf's prices, and the rides that its services can be made of
    states    a service as a path through the states of a vehicle
    sweep     no service gains: by following those paths
    search    no service gains: by a tree of Lagrangean bounds
"""
