import json

from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.nesting import PIECE_BYTES, is_deeper_than

TEXTS = st.text('[]{}"\\a≛', max_size=6)
DOCUMENTS = st.recursive(TEXTS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3))


def depth_of(value):
    if isinstance(value, str):
        return 0
    return 1 + max(map(depth_of, value.values() if isinstance(value, dict) else value), default=0)


@settings(derandomize=True, deadline=None, database=None)
@given(DOCUMENTS, st.sampled_from(["utf-8", "utf-16", "utf-32"]))
def test_the_depth_is_that_of_the_parsed_document(document, encoding):
    text, depth = json.dumps([document], ensure_ascii=False).encode(encoding), depth_of([document])
    assert is_deeper_than(depth - 1, text) and not is_deeper_than(depth, text)


def test_depth_and_quotes_carry_over_a_long_text():
    text = json.dumps([["[" * 2 * PIECE_BYTES, [1]]])
    assert is_deeper_than(2, text) and not is_deeper_than(3, text)
