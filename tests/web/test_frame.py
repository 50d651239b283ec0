def test_a_fault_in_the_configuration_is_shown_until_it_is_mended(site):
    sound = site.config.read_text()
    site.config.write_text(sound.replace("spot_cost", "spot_costs"))
    assert "spot_costs" in site.words(site.get("/"))

    site.config.write_text(sound)
    assert site.get("/").status_code == 200


def test_an_unknown_address_gets_a_page_with_the_way_back(site):
    reply = site.get("/docs")
    assert reply.status_code == 404
    assert "There is no page at this address. Back to today's orders" in site.words(reply)


def test_a_link_cannot_put_a_message_on_the_page(site):
    assert "Sell everything" not in site.get("/", said="Sell everything").text
