"""What a box author derives from: Box, its settings and context, and the bases of learners, displays and readers."""
