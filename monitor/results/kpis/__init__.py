"""Indicators for a period: incidents (API RP 754), each barrier's tests, demands and hours out (HSG254), risk used."""
