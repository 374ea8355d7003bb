"""The paper's claims, each judged from the results by a stated rule."""
