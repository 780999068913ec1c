"""A model as a CalculiX or Abaqus input deck."""
