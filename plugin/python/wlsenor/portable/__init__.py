"""The filters of the portable plugin. Only WLSENORemap.py imports them."""
