"""From a flow curve as it comes to true stress over plastic strain."""
