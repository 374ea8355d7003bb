"""Which stored trials a report covers, and the means, curves and statistics made from them."""
