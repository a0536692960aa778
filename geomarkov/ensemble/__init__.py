"""What a set of realizations says: probabilities, skill, connectivity, siting."""
