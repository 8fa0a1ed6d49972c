"""What the care team writes down: notes, action plans, treatments and exacerbations."""
