"""What the truss and frame families share: the ground structure, its bars, designs and pictures."""
