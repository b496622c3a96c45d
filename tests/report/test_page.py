"""--apsis-report, as a browser shows it."""

from typing import Any

from browser import Browser
from harness import SIM, ModelTest, Stats

MOST_BYTES = 350_000
ALWAYS = ["clocks", "work", "time", "memory"]
IN_PARALLEL = ["leads", "lengths", "causes", "victims", "traffic"]

# Whatever sticks out of its chart, and labels that run into each other.
MISPLACED = """[...document.querySelectorAll('svg')].flatMap(svg => {
    const box = element => element.getBoundingClientRect(), frame = box(svg);
    const sticksOut = b => b.left < frame.left - 1 || b.right > frame.right + 1 ||
                           b.top < frame.top - 1 || b.bottom > frame.bottom + 1;
    const meet = (a, b) => a.left < b.right && b.left < a.right &&
                           a.top < b.bottom && b.top < a.bottom;
    const labels = [...svg.querySelectorAll('text')];
    return [...[...svg.querySelectorAll('path, text')].filter(e => sticksOut(box(e))),
            ...labels.filter(a => labels.some(b => a !== b && meet(box(a), box(b))))];
}).map(element => element.outerHTML)"""


class Page(ModelTest):
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def each(self, selector: str, expression: str = "e.textContent.trim()") -> Any:
        script = f"[...document.querySelectorAll('{selector}')].map(e => {expression})"
        return self.browser.evaluate(script)

    def show(self, words: str, *more: str, width: int = 1200) -> Stats:
        """Opens the report of a run, and checks what holds for every one."""
        stats = self.stats(words, *more, "--apsis-report=run.html")
        page = self.directory / "run.html"
        self.assertLess(page.stat().st_size, MOST_BYTES)
        self.assertNotRegex(page.read_text(encoding="utf-8").split("</header>")[1], r"nan\b|inf\b")
        self.browser.open(page, width)
        self.assertEqual(self.browser.evaluate(MISPLACED), [])
        self.assertLessEqual(self.each("html", "e.scrollWidth")[0], width)
        self.assertEqual(self.each("#findings p")[:-1], [f["text"] for f in stats["findings"]])
        self.assertEqual(self.each("#committed"), [f"{stats['committed']:,}"])
        self.assertEqual(self.browser.heard("Log.entryAdded"), [])
        requests = self.browser.heard("Network.requestWillBeSent")
        self.assertEqual([request["request"]["url"] for request in requests], [page.as_uri()])
        return stats

    def test_a_few_processes(self) -> None:
        stats = self.show(f"4 {SIM} pauses=2 end=100")
        self.assertCountEqual(self.each("figure", "e.id"), ALWAYS + IN_PARALLEL)
        self.assertEqual(len(set(self.each("#leads .line", "getComputedStyle(e).stroke"))), 4)
        for role in ("causes", "victims"):
            pids = [str(score["pid"]) for score in stats[f"rollback_{role}"]]
            self.assertEqual(self.each(f"#{role} td:first-child"), pids)
        self.assertIn(f"1 to 2: {stats['traffic'][1][2]:,}", self.each("#traffic title"))

        lengths = [row["rollbacks"] for row in stats["rollback_lengths"] if row["rollbacks"] > 20]
        heights = self.each("#lengths svg .bad", "e.getBBox().height")
        self.assertGreater(len(lengths), 1)
        for count, height in zip(lengths, heights):
            self.assertAlmostEqual(height / heights[0], count / lengths[0], delta=0.01)
        # The end time, 100, is the top of the axis.
        top, *_ = sorted(self.each("#clocks .grid", "e.getBBox().y"))
        self.assertEqual(self.each("#clocks .line.gvt", "e.getBBox().y"), [top])

    def test_256_processes(self) -> None:
        stats = self.show(f"256 {SIM} lps=1024 last=0.5 end=2 remote=1")
        self.assertGreater(stats["rolled_back"], 0)
        self.assertEqual((stats["traffic_group"], len(stats["traffic"])), (8, 32))
        self.assertEqual(len(self.each("#leads .line.many")), 256)
        self.assertEqual(len(self.each("#time title")), 256)

    def test_a_long_run_on_a_narrow_screen(self) -> None:
        stats = self.show(f"2 {SIM} end=3 --apsis-mp-latency=5s", width=380)
        self.assertGreater(stats["seconds"], 30)

    def test_one_process_and_extreme_times(self) -> None:
        for words in ("", "events=0 end=0", "last=1 end=1e308", "end=1e-200"):
            self.show(words)
            self.assertEqual(self.each("figure", "e.id"), ALWAYS)

    def test_text_stays_text(self) -> None:
        word = """</code><b id="x">&amp; 'größe'</b><!--"""
        self.show("", word)
        self.assertIn(word, self.each("#command")[0])
        self.assertEqual(self.each("#x"), [])
