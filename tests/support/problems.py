def problem_in(response, status, kind=None):
    """The response's problem document, once it is seen to be one of this status and kind."""
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    problem = response.json()
    assert problem["type"] == ("about:blank" if kind is None else f"urn:nashgrid:problem:{kind}")
    assert problem["status"] == status
    assert problem["title"] and problem["detail"]
    return problem
