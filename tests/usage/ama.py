"""Made-up AMA records, written field by field from the format's description."""


def packed(*fields):
    return bytes.fromhex("".join(text if "f" in text else f"{text}c" for text in fields))


def framed(body, mark=0xAA):
    return (len(body) + 5).to_bytes(2) + bytes([0, 0, mark]) + body


def carrier_fields(cic="02882", carrier_time="000001105", trunk="10212", routing="1"):
    return packed(cic, "60302", "0859300", carrier_time, "010", trunk, routing, "1", "3")


def call(structure="0625", kind="110", *, time="0900000", talk="000001015", modules=(), mark=0xAA, **more):
    """61.5 seconds of conversation and 70.5 of carrier time, on March 2 of a year that ends in 6."""
    get = more.get
    body = packed(
        ("4" if modules else "0") + structure, kind, "036", get("sensor", "0614227"), "036", get("office", "0614227"),
        get("date", "60302"), get("timing", "00000"), get("study", "0000000"), get("answer", "0"), "0", "0", "000",
    )  # fmt: skip
    if structure != "0653":
        body += packed(*get("calling", ("614", "5550101")))
    if structure in ("0360", "0364"):
        body += packed("800", "5550199")
    body += packed(get("overseas", "1"), *get("called", ("00216", "5550102")), time, talk)
    if structure != "0364":
        body += carrier_fields(
            **{name: more[name] for name in ("cic", "carrier_time", "trunk", "routing") if name in more}
        )
    size = {"0625": 83, "0653": 75, "0360": 93, "0364": 70}[structure]
    body = (body + packed("0") * 4)[: size - 5]
    return framed(body + b"".join(modules) + (packed("000") if modules else b""), mark)


def tracer(structure, records=0):
    body = packed(f"0{structure}", "092", "036", "0614227", "036", "0614227", "60302", "0900000", "00000", "0000000")
    return framed(body + packed(f"{records:07}", "00000"))


def in_blocks(records):
    blocks = [b""]
    for record in records:
        if len(blocks[-1] + record) > 2044:
            blocks.append(b"")
        blocks[-1] += record
    return b"".join(((len(block) + 4).to_bytes(2) + b"\0\0" + block).ljust(2048, b"\xaa") for block in blocks)


def after_header(records):
    return b"\x1c" + bytes(range(1, 28)) + b"".join(records)


FRAMINGS = {"bare": b"".join, "blocks": in_blocks, "amadns": after_header}
