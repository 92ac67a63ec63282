AG sent <= 1
