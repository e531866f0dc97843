"""Tags on drifting seaweed (Tanaka 1972), and the estimation model that its equations imply."""
