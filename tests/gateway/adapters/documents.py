"""What other systems send, built for tests."""

import json


def material(item, quantity, use="Produced", tag="MaterialRequirement"):
    return (
        f"<{tag}><MaterialDefinitionID>{item}</MaterialDefinitionID><MaterialUse>{use}</MaterialUse>"
        f"<Quantity><QuantityString>{quantity}</QuantityString></Quantity></{tag}>"
    )


def segment(*content):
    return f"<SegmentRequirement>{''.join(content)}</SegmentRequirement>"


def request(name, quantity=5, end="2027-01-15T16:00:00+03:00", more="", item="katan"):
    end_time = f"<EndTime>{end}</EndTime>" if end else ""
    return f"<OperationsRequest><ID>{name}</ID>{end_time}{more}{segment(material(item, quantity))}</OperationsRequest>"


def response(name, order, quantity, item="katan"):
    made = f"<SegmentResponse>{material(item, quantity, tag='MaterialActual')}</SegmentResponse>"
    names = f"<ID>{name}</ID><OperationsRequestID>{order}</OperationsRequestID>"
    return f"<OperationsResponse>{names}{made}</OperationsResponse>"


def b2mml(*entries, noun="OperationsSchedule", verb=""):
    content = "".join(entries)
    if verb:
        content = f"<DataArea><{verb}/><{noun}>{content}</{noun}></DataArea>"
    return f'<{verb}{noun} xmlns="http://www.mesa.org/xml/B2MML">{content}</{verb}{noun}>'.encode()


def sales_order(name, quantity=5, docstatus=1, **fields):
    items = [{"item_code": "katan", "qty": float(quantity), "rate": 30.0, "delivery_date": "2027-01-15"}]
    document = {"name": name, "docstatus": docstatus, "customer": "Ada", "delivery_date": "2027-01-15", "items": items}
    return json.dumps(document | fields).encode()


def cloudevent(name, data, **attributes):
    event = {"specversion": "1.0", "id": name, "source": "urn:erp", "type": "taktline.v1.order.submitted", "data": data}
    return json.dumps(event | attributes).encode()
