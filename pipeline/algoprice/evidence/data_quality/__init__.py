"""How complete a panel is."""
