"""What counts as an outlier. Three rules answer three questions, and results depend on each.

- `gaps` decides when to warn. A false alarm is a fault, so it wants a gap that dwarfs all the rest.
- `fences` is scaling=robust. It clips at Tukey's fences, which would flag any long tail.
- `robust_scaling` is inside our own selectors and the linear classifier. It measures from the
  median, so that a skewed column keeps its tail.
"""
