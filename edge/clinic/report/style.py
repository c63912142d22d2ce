"""The page's look, on a screen and on paper. No meaning rests on colour alone."""

CSS = """
:root { --ink:#1c2733; --soft:#566473; --rule:#d9dfe6; --wash:#f4f6f9; --blue:#1f66b0; --violet:#7746b3;
        --green:#1b7a48; --amber:#9a6200; --red:#b8322a; }
* { box-sizing:border-box; print-color-adjust:exact; -webkit-print-color-adjust:exact; }
body { margin:0 auto; padding:28px 24px 48px; max-width:988px; color:var(--ink); background:#fff;
       font:15px/1.5 system-ui,"Segoe UI",Roboto,"Liberation Sans",Arial,sans-serif; overflow-wrap:break-word; }
h1 { margin:0; font-size:27px; line-height:1.2; }
h2 { margin:36px 0 8px; padding-bottom:4px; font-size:20px; border-bottom:2px solid var(--rule); }
h3 { margin:18px 0 4px; font-size:15.5px; }
p { margin:6px 0; }
.aside, figcaption, footer { color:var(--soft); font-size:13.5px; }
footer { margin-top:32px; padding-top:8px; border-top:1px solid var(--rule); }
.flag { display:inline-block; padding:1px 10px; border-radius:4px; background:#fdf1d6; color:#6b4400; }
.client { font-size:18px; font-weight:600; }
.verdict { margin:12px 0; } .step { font-size:16.5px; }
code { font-size:.88em; padding:0 3px; border:1px solid var(--rule); border-radius:3px; background:#fff; }
.tiles { display:grid; grid-template-columns:repeat(auto-fit,minmax(210px,1fr)); gap:10px; margin:16px 0 8px; }
.tile, .verdict { padding:9px 13px; background:var(--wash); border-left:4px solid var(--tone,#9aa7b5); }
.tile b, .verdict b { display:block; font-size:20px; line-height:1.3; color:var(--tone,var(--ink)); }
.tile span { display:block; color:var(--soft); font-size:13px; line-height:1.35; }
.tile span:first-child { color:var(--ink); font-weight:600; }
.good { --tone:var(--green); } .fair { --tone:var(--amber); } .poor { --tone:var(--red); }
.scrolls { overflow-x:auto; }
table { width:100%; margin:8px 0; border-collapse:collapse; font-size:14px; font-variant-numeric:tabular-nums; }
th, td { padding:5px 14px 5px 0; text-align:left; vertical-align:top; border-bottom:1px solid var(--rule); }
th { color:var(--soft); font-size:13px; }
dl { display:grid; grid-template-columns:9em 1fr; gap:3px 12px; font-size:14px; }
dt { font-weight:600; } dd { margin:0; }
figure { margin:10px 0 16px; }
svg { display:block; width:100%; min-width:640px; font-size:12.5px; }
svg.fits { min-width:0; max-width:420px; } .narrow { display:none; }
.panels { display:flex; flex-wrap:wrap; gap:8px 28px; } .panels svg { flex:1 1 280px; }
.legend { display:flex; flex-wrap:wrap; gap:2px 18px; margin:2px 0; color:var(--ink); }
.legend svg { display:inline; width:16px; min-width:0; margin-right:5px; vertical-align:-3px; }
svg .hit, svg .false { fill:none; stroke:var(--green); stroke-width:2.6; } svg .false { stroke:var(--red); }
svg .wrong { fill:#e09a1a; stroke:var(--amber); }
svg text { fill:var(--soft); } svg .name { fill:var(--ink); font-weight:600; font-size:13.5px; }
svg .end { text-anchor:end; } svg .middle { text-anchor:middle; } svg .ink { fill:var(--ink); }
svg .grid { stroke:#e6eaef; } svg .frame { fill:none; stroke:var(--rule); }
svg .eeg, svg .band, svg .score { fill:none; stroke-linejoin:round; }
svg .eeg { stroke:#3d4b5a; stroke-width:.7; } svg .band { stroke:var(--blue); stroke-width:.7; }
svg .score { stroke:var(--ink); stroke-width:1.3; } svg .dense { stroke-width:1; stroke:#b4c3d4; }
svg .limit { stroke:var(--red); stroke-width:1.3; stroke-dasharray:6 4; }
svg .warns { fill:var(--red); }
svg .veto { fill:#8794a2; opacity:.25; } svg .fault { fill:var(--red); } svg .bar { fill:var(--blue); }
svg .short { fill:var(--blue); stroke:var(--blue); } svg .long { fill:var(--violet); stroke:var(--violet); }
svg .hollow { fill:#fff; stroke-width:1.5; } svg .drop { stroke:var(--blue); opacity:.35; }
svg .edge { stroke:var(--ink); stroke-dasharray:4 3; fill:none; }
svg .t0 { fill:#eef1f5; } svg .t1 { fill:#cfe3f7; } svg .t2 { fill:#c9ead5; } svg .t3 { fill:#fbe3b5; }
svg .t4 { fill:#e2d5f5; } svg .t5 { fill:#f8d3d0; } svg .cue { stroke:#7f93ad; stroke-width:.6; }
svg .span { stroke:#fff; }
@media screen and (max-width:700px) {
  body { padding:16px 12px 32px; } h1 { font-size:23px; }
  .wide { display:none; } .narrow { display:block; }
  .tiles { grid-template-columns:1fr 1fr; gap:7px; } .tile { padding:7px 9px; } .tile b { font-size:17px; }
  dl { display:block; } dd { margin-bottom:6px; }
  th, td { padding-right:8px; }
  .cards thead { display:none; }
  .cards tr { display:flex; flex-wrap:wrap; gap:4px 16px; padding:8px 0; border-bottom:1px solid var(--rule); }
  .cards td { padding:0; border:0; } .cards td:first-child { font-weight:600; } .cards td:empty { display:none; }
  .cards td::before { content:attr(data-name); display:block; color:var(--soft); font-size:12px; font-weight:400; }
}
@page { margin:14mm; }
@media print {
  body { padding:0; max-width:none; font-size:12px; }
  table, dl { font-size:11px; }
  h2 { margin-top:20px; font-size:17px; }
  .aside, figcaption, footer, th, .tile span { font-size:10.5px; } h3 { font-size:13px; }
  .tiles { grid-template-columns:repeat(4,1fr); gap:6px; }
  .tile b, .verdict b { font-size:15px; }
  .scrolls { overflow:visible; } svg { min-width:0; }
  figure, tr, dl, .tile, .verdict, .together { break-inside:avoid; }
  h2, h3, h2 + p { break-after:avoid; }
}
"""
