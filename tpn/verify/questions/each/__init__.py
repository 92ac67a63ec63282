"""Questions about each token: does it get from here to there, and how late at worst?"""
