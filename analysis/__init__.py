"""Scripts behind the figures in docs/. Run each from the root: python -m analysis.NAME"""
