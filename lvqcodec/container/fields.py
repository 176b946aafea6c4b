"""The numbers and strings that headers and chunks are made of."""

from collections.abc import Callable

from lvqcodec.errors import StreamError

_MOST_VARINT_BYTES = 9


def varint(number: int) -> bytes:
    """Write seven bits a byte, lowest first; the top bit says that another byte follows."""
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*data, number])


def read_varint(take: Callable[[int], bytes]) -> int:
    number = 0
    for place in range(_MOST_VARINT_BYTES):
        (byte,) = take(1)
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            if place and not byte:
                break
            return number
    raise StreamError("the stream is damaged: it holds a malformed number")


def sized(data: bytes) -> bytes:
    return varint(len(data)) + data


def string(text: str) -> bytes:
    return sized(text.encode(errors="surrogateescape"))


class Fields:
    """Reads the fields of a payload one after another."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def left(self) -> int:
        return len(self._data) - self._at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise StreamError("the stream is damaged: a chunk is too short for its fields")
        self._at += count
        return self._data[self._at - count : self._at]

    def varint(self) -> int:
        return read_varint(self.take)

    def sized(self) -> bytes:
        return self.take(self.varint())

    def string(self) -> str:
        return self.sized().decode(errors="surrogateescape")

    def rest(self) -> bytes:
        return self.take(self.left)
