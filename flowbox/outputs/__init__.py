"""The one way in which boxes and commands write files, so that nothing is lost or replaced."""
